<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  <renderer-v2 type="categorizedSymbol" attr="kind">
    <categories>
      <category symbol="0" value="random" label="Station (random)" render="true"/>
      <category symbol="1" value="grid" label="Station (grid)" render="true"/>
      <category symbol="2" value="cell" label="Station (cell)" render="true"/>
      <category symbol="3" value="balanced" label="Station (balanced)" render="true"/>
      <category symbol="4" value="fixed" label="Station (fixed)" render="true"/>
      <category symbol="5" value="reserve" label="Station (reserve)" render="true"/>
      <category symbol="6" value="transect" label="Station (transect)" render="true"/>
      <category symbol="7" value="" label="Station (new)" render="true"/>
    </categories>
    <symbols>
      <symbol name="0" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1" pass="0" locked="0">
          <Option type="Map">
            <Option name="name" value="circle" type="QString"/>
            <Option name="color" value="29,42,51,255" type="QString"/>
            <Option name="size" value="1.8" type="QString"/>
            <Option name="outline_color" value="255,255,255,255" type="QString"/>
            <Option name="outline_width" value="0.2" type="QString"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="1" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1" pass="0" locked="0">
          <Option type="Map">
            <Option name="name" value="square" type="QString"/>
            <Option name="color" value="29,42,51,255" type="QString"/>
            <Option name="size" value="1.6" type="QString"/>
            <Option name="outline_color" value="255,255,255,255" type="QString"/>
            <Option name="outline_width" value="0.2" type="QString"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="2" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1" pass="0" locked="0">
          <Option type="Map">
            <Option name="name" value="square" type="QString"/>
            <Option name="color" value="94,53,177,255" type="QString"/>
            <Option name="size" value="1.6" type="QString"/>
            <Option name="outline_color" value="255,255,255,255" type="QString"/>
            <Option name="outline_width" value="0.2" type="QString"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="3" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1" pass="0" locked="0">
          <Option type="Map">
            <Option name="name" value="circle" type="QString"/>
            <Option name="color" value="0,105,92,255" type="QString"/>
            <Option name="size" value="1.8" type="QString"/>
            <Option name="outline_color" value="255,255,255,255" type="QString"/>
            <Option name="outline_width" value="0.2" type="QString"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="4" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1" pass="0" locked="0">
          <Option type="Map">
            <Option name="name" value="equilateral_triangle" type="QString"/>
            <Option name="color" value="109,59,0,255" type="QString"/>
            <Option name="size" value="2.4" type="QString"/>
            <Option name="outline_color" value="255,255,255,255" type="QString"/>
            <Option name="outline_width" value="0.2" type="QString"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="5" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1" pass="0" locked="0">
          <Option type="Map">
            <Option name="name" value="circle" type="QString"/>
            <Option name="color" value="255,255,255,255" type="QString"/>
            <Option name="size" value="1.5" type="QString"/>
            <Option name="outline_color" value="86,102,112,255" type="QString"/>
            <Option name="outline_width" value="0.2" type="QString"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="6" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1" pass="0" locked="0">
          <Option type="Map">
            <Option name="name" value="circle" type="QString"/>
            <Option name="color" value="242,194,0,255" type="QString"/>
            <Option name="size" value="1.8" type="QString"/>
            <Option name="outline_color" value="29,42,51,255" type="QString"/>
            <Option name="outline_width" value="0.2" type="QString"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="7" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1" pass="0" locked="0">
          <Option type="Map">
            <Option name="name" value="diamond" type="QString"/>
            <Option name="color" value="214,39,40,255" type="QString"/>
            <Option name="size" value="2.6" type="QString"/>
            <Option name="outline_color" value="255,255,255,255" type="QString"/>
            <Option name="outline_width" value="0.2" type="QString"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <labeling type="simple">
    <settings>
      <text-style fieldName="if(@sheet_vessel IS NULL OR (vessel = to_int(@sheet_vessel) AND seq >= to_int(@sheet_first) AND seq &lt;= to_int(@sheet_last)), if(to_string(seq) = name, name, concat(seq || ': ', name)), NULL)" isExpression="1" fontFamily="DejaVu Sans" namedStyle="Book" fontSize="6" fontSizeUnit="Point" fontWeight="50" fontItalic="0" textColor="29,42,51,255" textOpacity="1">
        <families><family name="Verdana"/><family name="Arial"/></families>
        <text-buffer bufferDraw="1" bufferSize="0.5" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.8"/>
      </text-style>
      <placement placement="6" dist="0.2" distUnits="MM" offsetType="1" priority="5" predefinedPositionOrder="TR,TL,BR,BL,R,L,T,B"/>
      <rendering drawLabels="1" displayAll="0" labelPerPart="0" minFeatureSize="0" obstacle="1" obstacleFactor="2"/>
    </settings>
  </labeling>
</qgis>
